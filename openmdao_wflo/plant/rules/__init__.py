"""What a layout must obey: the site, the spacing and any rules of your own."""
