"""A check of anyone's sampler of Gaussian knockoffs. Nothing here imports `estimators`."""
