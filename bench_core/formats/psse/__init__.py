"""PSS/E power flow cases, with their dynamic data."""
