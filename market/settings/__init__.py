"""What each setting is, which values it may take, and how the compiled rules read it."""
