from greenpy import Algorithm, hookimpl


@hookimpl
def greenpy_algorithms() -> list[Algorithm]:
    return []
