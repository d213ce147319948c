"""The methods that find flows and heads, and the records of their work."""
