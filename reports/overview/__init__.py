"""The tables that open and close the page. They need no plotting library."""
