"""CSV-like tables: the one reader of them, and what each kind of table holds."""
