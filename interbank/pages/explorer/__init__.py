"""A stored run in the browser, read-only. Every view has an address, and every amount links to what is behind it."""
