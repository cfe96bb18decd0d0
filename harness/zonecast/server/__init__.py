"""A way in for controllers in any language: BOPTEST's protocol over HTTP."""
