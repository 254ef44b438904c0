export * from "@axonlab/lib";
