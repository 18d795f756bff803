"""What is said about a result: its method, budget, tables, hints and terms."""
