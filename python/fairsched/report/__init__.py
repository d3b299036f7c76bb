"""Results for people: terminal tables, plots and the audit's page."""
