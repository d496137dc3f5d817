"""What a study is: its records, their tree, and the checks that make it valid."""
