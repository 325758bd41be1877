package main

// version is the release that this source is, or leads up to.
const version = "1.0.0"
