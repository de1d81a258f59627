"""The pages that plan: a network's budget, its work programme, and one road."""
