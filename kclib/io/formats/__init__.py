"""Each kind of file as the text of tables, with every cell as it shows on screen."""
