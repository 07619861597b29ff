"""Drives the official Python client for a test in Node, with one line of JSON each way.

A line says where to connect. Those that follow are calls, until `null` closes the connection.
"""

import asyncio
import json
import sys

from mcp import Client, MCPError, StdioServerParameters
from mcp.client.oauth import AuthorizationRequiredError, BearerAuth, BrowserAuth, ClientCredentialsAuth


async def receive():
    return json.loads(await asyncio.to_thread(sys.stdin.readline) or "null")


def send(**message):
    print(json.dumps(message), flush=True)


async def open_url(url):
    send(visit=url)


def client_for(mode, url=None, token=None, credentials=None, **program):
    if url is None:
        return Client(StdioServerParameters(**program), mode=mode)
    if token:
        auth = BearerAuth(token)
    elif credentials:
        auth = ClientCredentialsAuth(url, scopes=[], **credentials)
    else:
        auth = BrowserAuth("Adder Notes", open_url=open_url)
    return Client(url, mode=mode, auth=auth)


async def main():
    while place := await receive():
        async with client_for(**place) as client:
            send(result=client.protocol_version)
            while call := await receive():
                try:
                    result = await getattr(client, call["method"])(**call["arguments"])
                    send(result=result.model_dump(mode="json", by_alias=True, exclude_none=True))
                except MCPError as error:
                    send(error=str(error))
                except AuthorizationRequiredError as error:
                    # Of a 401, this client keeps only the WWW-Authenticate header.
                    send(error=error.challenge.params["error_description"])
        send(result=None)


asyncio.run(main())
