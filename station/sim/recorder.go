// Package sim is a simulated PDAS-100 recorder, and the ground motion it records.
package sim
