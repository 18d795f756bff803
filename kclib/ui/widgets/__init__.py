"""Controls, text and components that several pages share."""
