// A hollow cylinder of radii 0.7 and 1, and height 4.
// `gmsh -3 -setnumber size 0.5` gives cylinder-coarse.msh, which the tests use.
SetFactory("OpenCASCADE");
DefineConstant[ size = 0.168 ];
Cylinder(1) = {0, 0, 0, 0, 0, 4, 1};
Cylinder(2) = {0, 0, 0, 0, 0, 4, 0.7};
BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };
Physical Surface("bottom", 1) = Surface In BoundingBox{-2, -2, -0.01, 2, 2, 0.01};
Physical Surface("top", 2) = Surface In BoundingBox{-2, -2, 3.99, 2, 2, 4.01};
Physical Volume("wall", 1) = {3};
Mesh.MeshSizeMin = size;
Mesh.MeshSizeMax = size;
Mesh.OptimizeNetgen = 1;
Mesh.MshFileVersion = 4.1;
