"""Proofs for every n and p: how they are stated, found, checked and tied to real cases."""
