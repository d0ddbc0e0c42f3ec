"""The jobs that compute results: each reads its inputs, calls the library, and writes."""
