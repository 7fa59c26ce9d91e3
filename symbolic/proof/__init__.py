"""The search for proofs and counterexamples. What it finds stands only if the kernel accepts it."""
