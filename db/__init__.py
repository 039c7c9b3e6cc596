"""The versioned database: tables, migrations and queries."""
