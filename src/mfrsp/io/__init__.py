"""Files: planners' tables and Parquet artefacts."""
