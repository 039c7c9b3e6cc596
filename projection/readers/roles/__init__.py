"""Which of a table's dimensions is the age, the year and the order: by the user's word, by values, then by names."""
