"""First marriages by year and age, from registrations and censuses."""
