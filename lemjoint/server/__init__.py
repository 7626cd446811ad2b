"""`serve`: UDPipe's REST API and a page for trying a model, on Starlette and uvicorn."""
