"""Settings: what each may be, where they come from, and the `Config` that holds them."""
