package main

var impedanceDemo demo
