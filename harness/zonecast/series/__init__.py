"""Measured series: reading logs as building management systems export them."""
