"""Tests. Those that need `../shared` skip when it is absent."""
