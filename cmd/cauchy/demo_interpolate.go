package main

var interpolateDemo demo
