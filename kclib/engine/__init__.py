"""The stages of an analysis, from the settings in force to the uncertainties of the DoEs."""
