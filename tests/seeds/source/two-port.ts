[Version] 2.0
# kHz Z RI
[Number of Ports] 2
[Two-Port Data Order] 12_21
[Number of Frequencies] 2
[Reference] 50
75
[Matrix Format] Full
[Network Data]
1 50 1 20 2
20 2 60 3
2 51 1 21 2 21 2 61 3
[End]
