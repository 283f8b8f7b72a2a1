def forecast() -> None:
    pass
