"""What each service is worth in a solved case, and what each unit would earn at those prices."""
