name: misread
window: {rectangle: [7, 7.02, 46, 46.02]}
data: {file: cells.csv, by: plot, project: "EPSG:32632"}
covariates: {z: {file: z.tif}, river: {distance_to: {file: river.geojson}}}
analyses:
  L: {summary: L, pairs: all, r: [100, 200]}
  f: {fit: mpl, model: {name: poisson, trend: [z, river]}}
