graph [
  directed 1
  node [
    id 0
    label "b"
  ]
  node [
    id 1
    label "a &#38; c"
  ]
  node [
    id 2
    label "&#233;"
  ]
  node [
    id 3
    label "alone"
  ]
  edge [
    source 0
    target 1
    weight 0.5
  ]
  edge [
    source 2
    target 0
    weight 2
  ]
]
