"""Monetary policy: interest rates, and the central bank's trades in bonds. Not in the paper."""
