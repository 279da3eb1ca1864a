"""Leveraged funds, and the long bond that they hold. These rules are our assumptions, and not the paper's."""
