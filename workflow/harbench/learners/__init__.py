"""The scikit-learn estimators that methods are built from."""
