"""Results as text, frames and figures."""
