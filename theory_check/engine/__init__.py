"""The route from a claim to its result. It knows no paper and no estimator."""
