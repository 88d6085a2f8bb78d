"""Text, CSV, Excel and Parquet, as one kind of table."""
