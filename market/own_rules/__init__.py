"""How the user's own rules for the banks reach the market. The paper's rules know nothing of them."""
