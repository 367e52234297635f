% A 1 spreads along a row of 4 cells, one cell in 10 ms.
[top]
components : row

[row]
type : cell
dim : (1, 4)
delay : transport
border : nowrapped
neighbors : row(0,-1) row(0,0)
initialValue : 0
initialRowValue : 0 1000
localTransition : spread

[spread]
rule : 1 10 { (0,-1) = 1 }
rule : { (0,0) } 10 { t }
