"""Results, their tables, and the audit. Private."""
