"""A stress suite for anyone's variable selector. Nothing here imports `estimators`."""
