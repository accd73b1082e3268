"""From a campaign's runs to its statistics, its report and its results table."""
