from fastapi import FastAPI


def add_dashboard(api: FastAPI) -> None:
    pass
