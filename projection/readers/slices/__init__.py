"""From a table of many dimensions to one value for each year, age and order."""
