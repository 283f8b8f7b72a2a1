"""Fitted models as they are served, and the parts they are composed of."""
