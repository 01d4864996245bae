"""What only the ПДК takes from users, but the layers below `devices` need too."""
