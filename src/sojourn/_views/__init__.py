"""Results as text, data, tables and figures."""
