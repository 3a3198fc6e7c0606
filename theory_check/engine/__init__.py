"""What runs claims: the Claim type, the judge, the search, and the runner of replicates."""
