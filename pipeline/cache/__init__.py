"""Results on disk, under the hash of what they were made from."""
