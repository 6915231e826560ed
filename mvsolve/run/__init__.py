"""One solver run: what is planned, how engines share time, and what they have found."""
