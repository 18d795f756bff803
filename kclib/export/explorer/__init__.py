"""One HTML file with Explore's main controls, which needs neither kclib nor a network.

`grid` makes an analysis for each position of the controls, `views` turns these into rounded text
and places on the plot, and `page` writes the file. Its script only shows what it is given.
"""
