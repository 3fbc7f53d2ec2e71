// A rubber hanger, in millimetres: a strap of 60 by 30 by 10 with a hole. It is symmetric about three
// planes, so one eighth is meshed.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 30, 15, 5};
Cylinder(2) = {0, 0, -1, 0, 0, 7, 8};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};

e = 1e-3;
Physical Volume("rubber") = {3};
Physical Surface("grip") = Surface In BoundingBox{30 - e, -e, -e, 30 + e, 15 + e, 5 + e};
Physical Surface("symmetry") = {
  Surface In BoundingBox{-e, -e, -e, e, 15 + e, 5 + e},
  Surface In BoundingBox{-e, -e, -e, 30 + e, e, 5 + e},
  Surface In BoundingBox{-e, -e, -e, 30 + e, 15 + e, e}
};

Mesh.MeshSizeMax = 4;
// Second-order cells follow the hole.
Mesh.ElementOrder = 2;
