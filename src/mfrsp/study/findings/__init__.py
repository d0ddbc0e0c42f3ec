"""The paper's claims, and our own questions, judged on the results of a study."""
