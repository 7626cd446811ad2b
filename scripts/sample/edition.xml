<TEI xmlns="http://www.tei-c.org/ns/1.0">
<text><body>
<p>The <hi>dogs</hi> barked.</p>
</body></text>
</TEI>
