"""Variable selection and inference, as scikit-learn estimators."""
