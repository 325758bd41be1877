package main

var gravityDemo demo
