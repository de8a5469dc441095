"""What an adapter must be. Order handling above and the venues below meet only here."""
