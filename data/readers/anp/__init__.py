"""Aircraft from the ANP database."""
