"""Other toolkits. Nothing here is loaded by `import lcp_cy`."""
