"""Other people's records of frequency: an operator's file, a PMU's export, a logger's table."""
