// A unit disk with two holes, finest at the holes, where the strain is greatest.
// `gmsh -2 -setnumber size 0.16` gives voids-coarse.msh, which the tests use.
SetFactory("OpenCASCADE");
DefineConstant[ size = 0.041 ];
Circle(1) = {0, 0, 0, 1};
Circle(2) = {-0.3, 0, 0, 0.25};
Circle(3) = {0.3, 0, 0, 0.2};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Curve Loop(3) = {3};
Plane Surface(1) = {1, 2, 3};
MeshSize{1} = size;
MeshSize{2, 3} = size / 2.5;
Physical Curve("rim", 1) = {1};
Physical Surface("disk", 1) = {1};
Mesh.MshFileVersion = 4.1;
