% The Game of Life. Three cells in a row turn into a column and back, every 100 ms.
[top]
components : life

[life]
type : cell
dim : (5, 5)
delay : transport
border : wrapped
neighbors : life(-1,-1) life(-1,0) life(-1,1)
neighbors : life(0,-1)  life(0,0)  life(0,1)
neighbors : life(1,-1)  life(1,0)  life(1,1)
initialValue : 0
initialRowValue : 2 01110
localTransition : conway

[conway]
% The count includes the cell itself.
rule : 1 100 { trueCount = 3 or ((0,0) = 1 and trueCount = 4) }
rule : 0 100 { t }
