"""From a record as read to one fit for analysis."""
