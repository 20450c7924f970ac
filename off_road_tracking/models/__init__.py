"""Models of the vehicle and its servo, shared by the estimators and the laws."""
